"""The picture on a web page: H.264 over a WebSocket into WebCodecs, or JPEG where a browser lacks that."""
