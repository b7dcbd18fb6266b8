"""One question about a model in each module: a Model in, a frozen result with its steps out."""
