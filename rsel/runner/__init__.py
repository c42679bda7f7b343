"""Drives a simulator.

live (what the procedure lacks) -> dispatch (batches) -> an executor -> worker -> ledger (the file)
"""
