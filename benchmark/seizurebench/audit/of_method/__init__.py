"""The audit of a method.

A method leaks if a score depends on anything but its training data and the example itself. So
`trials` asks for the same scores again, among other examples, in other orders and after another
fold, and `checks` reports each change that rounding does not explain.
"""
