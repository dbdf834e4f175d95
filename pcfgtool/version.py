"""The release, which signatures record and a cluster's workers must share."""

VERSION = "1.1.0"
