"""Make a maze whose solution draws an image, and write it and its answer for printing.

python examples/maze.py cat.jpg puzzle.pdf answer.pdf
"""

import sys

import unstill

image, puzzle, answer = sys.argv[1:]
maze = unstill.maze(image, cells=40)
maze.save(puzzle)
maze.save(answer, solved=True)
print(f"The solution has {len(maze.solution)} steps")
