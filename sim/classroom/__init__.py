"""A class's game: groups in which people supply the reports, and the figures of its debrief."""
