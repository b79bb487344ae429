"""How a study is specified: its keys, its generators, and the plan that they spell out."""
