"""Lets orders of growth compete to explain measured means. docs/verdicts.md explains the rule."""
