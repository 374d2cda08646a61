"""Planning on any Dec-POMDP: one given as tables, or as a sampler and a likelihood."""
