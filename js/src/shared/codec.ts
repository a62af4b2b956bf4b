/** The wire format. Arrays travel as binary buffers; `_widgets/codec.py` is the counterpart. */

const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  int8: Int8Array,
  int32: Int32Array,
  uint8: Uint8Array,
};

interface Reference {
  $buffer: number;
  dtype: keyof typeof ARRAYS;
}

function mapValues(value: unknown, convert: (item: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map(convert);
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, convert(item)]));
}

/** `value` with a flat typed array in place of each reference to a buffer. */
export function decode(value: unknown, buffers: DataView[]): unknown {
  if (value === null || typeof value !== "object" || !("$buffer" in value)) {
    return mapValues(value, (item) => decode(item, buffers));
  }
  const { $buffer, dtype } = value as Reference;
  const { buffer, byteOffset, byteLength } = buffers[$buffer] as DataView<ArrayBuffer>;
  // A copy, since a buffer inside a message need not be aligned.
  return new ARRAYS[dtype](buffer.slice(byteOffset, byteOffset + byteLength));
}

/** `value` with each ArrayBuffer moved to `buffers`. Python receives those as bytes. */
export function encode(value: unknown, buffers: ArrayBuffer[]): unknown {
  if (value instanceof ArrayBuffer) return { $buffer: buffers.push(value) - 1 };
  return mapValues(value, (item) => encode(item, buffers));
}
