"""Whole-arm gestures as strings of symbols, after Ciliberto, Ponce Cuspinera and Roggen."""
