"""Starting and stopping a server: its port, its data folder, its processes and its threads."""
