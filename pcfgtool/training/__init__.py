"""Estimating grammars from trees and from raw text."""
