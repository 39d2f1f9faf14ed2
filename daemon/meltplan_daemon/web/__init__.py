"""The shop-floor display and the HTTP API. They read from Redis, and write only by sending events."""
