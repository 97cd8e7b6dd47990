"""The checks of a split that every run applies.

Each check looks for one kind of link between a test row and a training row of its fold, such as a
shared group or an overlap in time. It can find a leak, pass, or say that it lacked what it needs.
The last never counts as a pass.
"""
