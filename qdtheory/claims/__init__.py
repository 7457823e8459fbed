"""What a claim is made of, and how its checks reach a verdict."""
