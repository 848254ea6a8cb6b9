"""Claims, audits and the verdicts that a paper's dataset gives them."""
