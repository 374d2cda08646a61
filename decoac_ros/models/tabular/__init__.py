"""Dec-POMDPs given as tables, with exact beliefs."""
