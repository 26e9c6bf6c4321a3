"""Each mission joins estimators to controllers behind one interface."""
