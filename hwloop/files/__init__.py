"""Read and write files, with no knowledge of scenarios, designs or radios."""
