"""The meltplan service. Its public interface is the command line, Redis and HTTP; nothing here is for import."""
