"""Other people's methods: call one, check what it returns, and judge that as our own is judged."""
