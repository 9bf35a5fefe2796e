"""The methods of the comparison. They are no part of the package's interface.

A method is a function of a `Case` and a budget, which yields settings that are worth trying.
"""
