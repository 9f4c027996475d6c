"""The range profile at the filter's output, and designs that limit its sidelobes."""
