"""The greedy method of Silva and Morabito (2004): each day in turn gets its most valuable combination of heats."""
