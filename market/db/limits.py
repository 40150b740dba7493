"""How long anything waits for the database, in seconds."""

# T4: a process or a database that shows no life for this long counts as dead.
SILENCE = 30
# Behind our own work that is alive, such as the merge of a very large file.
LONGEST_WAIT = 600
