"""From columns with roles to numbers, one file a layout, and from numbers to costs."""
