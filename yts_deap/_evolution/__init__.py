"""Dispatch rules as DEAP individuals: trees and weights, their fitness, and their source code."""
