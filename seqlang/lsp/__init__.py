"""The language server, which `seqlang lsp` runs. It needs the extra `lsp`."""
