"""The paper's empirical claims, each judged under every reading that the paper leaves open."""
