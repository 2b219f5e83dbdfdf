"""`ncneural serve`: the web service, and the page for correcting trees."""
