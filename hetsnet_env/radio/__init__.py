"""One slot of radio: networks, the SINR rule and the rate, actions and powers, and the games' payoffs."""
