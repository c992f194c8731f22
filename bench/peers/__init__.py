"""The peers that are Python libraries, each as a program of its own, so that it is measured as a whole process."""
