"""Numbers from what `derive` produced. Users import `fokas` instead."""
