"""Running trials and storing them."""
