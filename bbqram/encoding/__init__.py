"""Matrix → cells, before there is a job: choosing the widths, and making or updating the image."""
