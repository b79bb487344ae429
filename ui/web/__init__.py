"""What the teaching page and the classroom share. Nothing here needs an extra."""
