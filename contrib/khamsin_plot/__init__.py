"""Pictures and an HTML report of a Khamsin run; contrib/khamsin-plot is the command."""
