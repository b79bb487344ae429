"""The best strategyproof rule or lottery. Here a ranking lists the costliest chore first."""
