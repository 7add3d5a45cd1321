"""The plots and tables that live runs, replays and foreign files share."""
