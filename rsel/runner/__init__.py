"""Drives a simulator.

live_source (what the procedure lacks) -> dispatch (chunks) -> an executor -> a worker -> the store
"""
