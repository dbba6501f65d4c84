"""Leithead's three-cause bathtub model, from its kernels to its figures.

It builds on the layers below it, which reach it only by name, when a study or a fit asks for it.
"""
