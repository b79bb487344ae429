"""The classroom's server and pages. They need the extra `classroom`."""
