"""IBM's service: the account, the jobs, and the ledger that keeps paid work."""
