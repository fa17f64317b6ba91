"""What commit 9ddd0f9 released, recorded from it by record.py. Every later version must still give it.

An answer may gain fields and warnings. Never loosen a tolerance here, or record from later code, to pass.
"""
