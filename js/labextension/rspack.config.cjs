// By default one module's id is a hash of the checkout's path, so no two checkouts build alike.
module.exports = { optimization: { moduleIds: "natural", chunkIds: "natural" } };
