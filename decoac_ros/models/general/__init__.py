"""Dec-POMDPs in general: as tables, or as a sampler and a likelihood."""
