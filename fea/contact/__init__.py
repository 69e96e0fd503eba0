"""Contact, solved on the interface alone against the bodies' condensed flexibility."""
