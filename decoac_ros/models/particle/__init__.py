"""Dec-POMDPs given as a sampler and a likelihood, with particle beliefs."""
