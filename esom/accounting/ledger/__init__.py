"""The carbon ledger: where each tonne comes from, where it ends, and how far the books are from that."""
