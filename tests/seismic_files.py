"""Writes SEG-Y and SU bytes without the package, so that its reader is tested independently.

The few helpers that read use the package.
"""

import struct
from pathlib import Path

import numpy as np

import pylops_radon as pr

FIELDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "cdp": (21, "i"), "offset": (37, "i"),
    "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"),
    "counit": (89, "h"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"),
    "iline": (189, "i"), "xline": (193, "i"), "sctrh": (215, "h"), "last": (237, "i"),
    "tracr": (5, "i"), "trid": (29, "h"), "sstat": (99, "h"), "mute": (113, "h"),
    "trwf": (169, "h"), "vendor4": (205, "i"), "vendor_upper": (205, "h"),
    "vendor_lower": (207, "h"), "vendor_at_209": (209, "i"), "tracf": (13, "i"),
    "swdep": (61, "i"), "gwdep": (65, "i"), "scalel": (69, "h"), "year": (157, "h"),
    "day": (159, "h"), "hour": (161, "h"), "minute": (163, "h"), "sec": (165, "h"),
}  # fmt: skip
KINDS = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 16: "u1"}


def sample_bytes(trace, code, order):
    endian = "big" if order == ">" else "little"
    if code == 7:
        return b"".join(int(v).to_bytes(3, endian, signed=True) for v in trace)
    if code == 1:  # whole numbers from 16 to 255 are 0.xx in hexadecimal, times 16**2
        words = [(v < 0) << 31 | 66 << 24 | abs(v) << 16 for v in map(int, trace)]
        return b"".join(word.to_bytes(4, endian) for word in words)
    return np.asarray(trace).astype(order + KINDS[code]).tobytes()


def traces(data, order=">", code=5, **fields):
    fields = {"ns": np.shape(data)[1], "dt": 4000, "tracl": np.arange(len(data)) + 1} | fields
    content = b""
    for k, trace in enumerate(data):
        header = bytearray(240)
        for name, values in fields.items():
            byte, kind = FIELDS[name]
            value = np.broadcast_to(values, len(data))[k]
            struct.pack_into(order + kind, header, byte - 1, int(value))
        content += header + sample_bytes(trace, code, order)
    return content


def segy(data, order=">", code=5, binary=(), extended=b"", **fields):
    reel = bytearray("C 1 TEST".ljust(3200).encode("cp037") + bytes(400))
    usual = [(3217, "H", 4000), (3221, "H", np.shape(data)[1]), (3225, "H", code)]
    for byte, kind, value in [*usual, *binary]:
        struct.pack_into(order + kind, reel, byte - 1, value)
    return bytes(reel) + extended + traces(data, order, code, **fields)


def trace_headers(path, samples, start=0):
    return np.fromfile(path, np.uint8, offset=start).reshape(-1, 240 + 4 * samples)[:, :240]


def write_segy(name, samples, fields=(), code=5, binary=()):
    """Big-endian, 4 ms, revision 0. `fields` has (first byte, type) as keys; `binary`, bytes."""
    headers = np.zeros((len(samples), 240), "u1")
    usual = {(21, "i4"): 1, (29, "i2"): 1, (115, "u2"): samples.shape[1], (117, "u2"): 4000}
    for (byte, kind), values in (usual | dict(fields)).items():
        column = np.broadcast_to(values, len(samples)).astype(">" + kind)[:, None].view("u1")
        headers[:, byte - 1 : byte - 1 + column.shape[1]] = column
    reel = bytearray(b"\x40" * 3200 + bytes(400))
    for byte, value in ({3217: 4000, 3221: samples.shape[1], 3225: code} | dict(binary)).items():
        struct.pack_into(">H", reel, byte - 1, value)
    body = samples.astype({"u": ">u4", "i": ">i2", "f": ">f4"}[samples.dtype.kind], order="C")
    Path(name).write_bytes(reel + np.hstack([headers, body.view("u1")]).tobytes())


def first_gather(name, key=None):
    return next(pr.read_gathers(name, key))


def save(content, name="in.sgy"):
    Path(name).write_bytes(content)
    return name


def whole(name, **options):
    return next(pr.read_gathers(name, None, **options))
