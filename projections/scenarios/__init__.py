"""What a scenario may say.

Takes a scenario file or its keys, and gives named, checked scenarios. Read `keys`, with its
`fields` and `uncertainty`, then `variants`. `size` limits a job.
"""
