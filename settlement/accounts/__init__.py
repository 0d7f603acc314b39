"""One folder for each account, or for a few that share their inputs. CONTRIBUTING.md shows how to add one."""
