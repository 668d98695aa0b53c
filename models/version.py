"""The release, apart from the package's front door so that no layer need import that."""

VERSION = "1.2.0"
