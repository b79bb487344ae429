"""The teaching page. Only `chorelab app` imports it, as it needs the extra `app`."""
