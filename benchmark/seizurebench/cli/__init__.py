"""The command line: the top layer, which nothing else imports.

A command only parses its options, calls a public function and prints the answer. So whatever can be
done at the prompt can be done from Python too.
"""
