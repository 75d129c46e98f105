"""Events in a few words, such as `turnback report four-lines fail SA-8101`."""
