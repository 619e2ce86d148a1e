"""seqlang's own file for a compiled schedule, with its shapes and its model."""

NAME, VERSION = "seqlang-schedule", 3
