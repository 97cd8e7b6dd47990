"""Tasks: how records become labelled examples.

Clips come with their labels (`clips`). Long recordings are cut into windows (`windows`), which are
labelled by the seizures near them (`labels`) and gathered into groups that no split may part
(`groups`).
"""
