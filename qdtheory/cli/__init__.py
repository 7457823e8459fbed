"""The command line. It parses the arguments, calls the public API and prints.

`commands` has a function for each command, and `options` turns these functions and their flags into the parser.
`main` runs that parser, and turns each way of ending into an exit status. Commands reach the library through lazy
imports, which keeps --help quick.
"""
