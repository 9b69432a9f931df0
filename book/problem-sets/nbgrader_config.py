"""How nbgrader marks the problem sets. It reads this file from the course's folder."""

c = get_config()  # noqa: F821
c.ClearSolutions.enabled = False  # the sets hold stubs, and no solution to clear
c.Execute.timeout = 300  # seconds for one cell
