"""Translates PTX into the rows of numbers that native/scheduler.cpp runs (struct Op in native/device.h)."""

import dataclasses
import itertools
import re
import struct
from collections import ChainMap

PLAIN, BRANCH, EXIT, BARRIER, TRAP, COLLECTIVE = range(6)
SPACES = {"global": 1, "const": 1, "shared": 2, "local": 3, "param": 4}
WINDOW = 1 << 48
SPECIAL = [f"%{name}.{axis}" for name in ("tid", "ntid", "ctaid", "nctaid") for axis in "xyz"]
SPECIAL += ["%laneid", "%warpid", "%lanemask_lt", "%lanemask_le", "%lanemask_gt", "%lanemask_ge"]
COLLECTIVES = [
    "sync",
    "up",
    "down",
    "bfly",
    "idx",
    "ballot",
    "any",
    "all",
    "uni",
    "add",
    "min.s32",
    "max.s32",
    "min.u32",
    "max.u32",
    "and",
    "or",
    "xor",
]
ROUNDINGS = {"rz": 1, "rm": 2, "rp": 3}
_IGNORED = {"rn", "ftz", "approx", "full", *ROUNDINGS}
_UNSIGNED_TESTS = {"lo": "lt", "ls": "le", "hi": "gt", "hs": "ge"}
_TYPE = re.compile(r"[subf](8|16|32|64)$|pred$")
_VARIABLE = re.compile(
    r"\.(global|const|shared|local|param)\s+(?:\.align\s+(\d+)\s+)?\.[subf](\d+)\s+(?:\.ptr[.\w\s]*?\.align\s+\d+\s+)?"
    r"([\w$]+)(?:\[(\d*)\])?(?:\s*=\s*(.*))?",
    re.S,
)
_FUNCTION = re.compile(r"\.(?:entry|func)\s*(?:\(([^)]*)\))?\s*([\w$]+)\s*(?:\(([^)]*)\))?([^{;]*)([{;])")
_STATEMENT = re.compile(r"\s*([{}]|[\w$]+:(?!:)|[^;]*;)")
_OPERAND = re.compile(r"\{[^}]*\}|\([^)]*\)|\[[^\]]*\]|[^,\s][^,]*")


class Unsupported(Exception):
    """An instruction that the virtual GPU lacks. It fails only if a thread reaches it."""


@dataclasses.dataclass(slots=True)
class Op:
    """Registers are names until the end, and an int in their place is a constant."""

    run: int = 0
    kind: int = PLAIN
    guard: object = None
    negated: bool = False
    d: object = "_"
    a: object = 0
    b: object = 0
    c: object = 0
    e: object = 0
    p: object = "_"
    k: object = 0
    space: int = 0
    span: int = 0
    ftz: bool = False
    rounding: int = 0
    cost: int = 0
    line: int = 0


def literal(text):
    if text[:2].lower() in ("0f", "0d"):
        return int(text[2:], 16)
    return int(text.rstrip("U"), 0) % 2**64


def variable(match):
    """The space, name, alignment and size of a declaration."""
    space, align, bits, name, count, _ = match.groups()
    return space, name, int(align or int(bits) // 8), int(bits) // 8 * (1 if count is None else int(count or 0))


class Module:
    """`allocate` puts bytes into device memory and returns their address; `handler` finds an instruction's code."""

    def __init__(self, text, allocate, handler):
        self.handler, self.functions, self.symbols, self.shared = handler, {}, {}, {}
        text = re.sub(r"//.*|^[ \t]*\.(loc|file)\s.*", "", text, flags=re.M)
        outside, at = [], 0
        while match := _FUNCTION.search(text, at):
            outside.append(text[at : match.start()])
            at, depth = match.end(), int(match[5] == "{")
            while depth:
                brace = re.compile("[{}]").search(text, at)
                at, depth = brace.end(), depth + (1 if brace[0] == "{" else -1)
            if match[5] == "{":
                self.functions[match[2]] = match, text[match.end() : at - 1], text.count("\n", 0, match.end()) + 1
        for match in filter(None, map(_VARIABLE.search, ";".join([*outside, text[at:]]).split(";"))):
            space, name, align, size = variable(match)
            values = re.findall(r"[^\s,{}]+", match[6] or "")
            if space == "shared":
                self.shared[name] = align, size
            elif all(value[0] in "-0123456789" for value in values):  # not tables of addresses
                data = b"".join(literal(value).to_bytes(8, "little")[: int(match[3]) // 8] for value in values)
                self.symbols[name] = "global", allocate(data.ljust(max(size, 1), b"\0"))


class Kernel:
    """An entry with all calls inlined."""

    def __init__(self, module, name):
        self.module, self.code, self.numbers = module, [], itertools.count()
        self.used = {"shared": 0, "local": 0, "param": 0}
        header, body, line = module.functions[name]
        scope = ChainMap({}, module.symbols)
        self.parameters = []
        for _, parameter, align, size in map(variable, _VARIABLE.finditer(header[3] or "")):
            scope[parameter] = self.place("param", align, size)
            self.parameters += [scope[parameter][1], size]
        for shared, (align, size) in module.shared.items():
            scope[shared] = self.place("shared", align, size) if size else ("shared", "dynamic")
        bound = re.search(r"\.(?:max|req)ntid\s+(\d+)(?:,\s*(\d+))?(?:,\s*(\d+))?", header[4])
        self.most_threads = int(bound[1]) * int(bound[2] or 1) * int(bound[3] or 1) if bound else 1024
        self.callers = [name]
        self.translate(body, line, scope)
        self.code.append(Op(kind=EXIT))
        self.shared_bytes, self.local_bytes = (-(-self.used[space] // 16) * 16 for space in ("shared", "local"))
        self.rows, self.constants, self.registers = assemble(arrange(self.code), self.shared_bytes)

    def place(self, space, align, size):
        start = -(-self.used[space] // align) * align
        self.used[space] = start + size
        return space, start

    def translate(self, body, line, scope):
        """Appends the Ops and labels of a function's body to the code."""
        statements, scope = [], scope.new_child()
        end = f"end#{next(self.numbers)}"
        for match in _STATEMENT.finditer(body):  # declarations first, since a branch may come before its label
            text, start = match[1].rstrip(";").strip(), line + body.count("\n", match.start(), match.start(1))
            line += match[0].count("\n")
            if text in ("{", "}", ""):
                scope = scope.new_child() if text == "{" else scope.parents if text else scope
            elif text.startswith(".reg"):
                for name, count in re.findall(r"(?<![.\w])([%\w$]+)(?:<(\d+)>)?", text):
                    names = [f"{name}{i}" for i in range(int(count))] if count else [name]
                    scope.maps[0].update({each: ("reg", f"{each}#{next(self.numbers)}") for each in names})
            elif declared := _VARIABLE.match(text):
                space, name, align, size = variable(declared)
                scope[name] = self.place("local" if space == "param" else space, align, size)
            elif not text.startswith("."):
                if text.endswith(":"):
                    scope[text[:-1]] = "label", f"{text}#{next(self.numbers)}"
                statements.append((text, start, scope))
        for text, start, scope in statements:
            if text.endswith(":"):
                self.code.append(scope[text[:-1]][1])
                continue
            negated, guard, opcode, rest = re.match(r"(?:@(!?)(\S+)\s+)?(\S+)\s*(.*)", text, re.S).groups()
            self.scope, first = scope, len(self.code)
            self.common = {"guard": guard and self.value(guard), "negated": bool(negated), "line": start}
            try:
                self.instruction(opcode, [operand.strip() for operand in _OPERAND.findall(rest)], end)
            except Unsupported:
                self.code[first:] = [Op(kind=TRAP, k=1, **self.common)]
            if len(self.code) > first and isinstance(self.code[first], Op):
                self.code[first].cost = 1
        self.code.append(end)

    def value(self, text):
        text = text.strip()
        if text in SPECIAL or text == "_":
            return text
        if text[0] == "!":
            return self.emit("xor.u32", "negation", self.value(text[1:]), 1)
        if text[0] in "-0123456789" or text == "WARP_SZ":
            return literal(text.replace("WARP_SZ", "32"))
        if text not in self.scope:
            raise Unsupported
        return self.scope[text][1]

    def values(self, text):
        return [self.value(part) for part in re.split("[,|]", text.strip("{}"))]

    def emit(self, name, *registers, **more):
        if not (run := self.module.handler(name.encode())):
            raise Unsupported
        self.code.append(Op(run, **dict(zip("dabce", registers, strict=False)), **self.common, **more))
        return registers[0]

    def control(self, kind, **more):
        self.code.append(Op(kind=kind, **self.common, **more))

    def instruction(self, opcode, operands, end):
        name, *words = opcode.split(".")
        types = [word.replace("b", "u").replace("pred", "u32") for word in words if _TYPE.match(word)]
        modes = [word for word in words if not _TYPE.match(word) and word not in _IGNORED]
        flags = {"ftz": "ftz" in words, "rounding": sum(ROUNDINGS.get(word, 0) for word in words)}
        if name in ("bra", "ret"):
            self.control(BRANCH, k=self.value(operands[0]) if name == "bra" else end)
        elif name in ("exit", "trap"):
            self.control(EXIT if name == "exit" else TRAP)
        elif name in ("membar", "fence", "prefetch", "nanosleep"):
            pass
        elif name == "call":
            self.call(operands)
        elif name in ("bar", "barrier") and "sync" in modes and "warp" in modes:
            self.control(COLLECTIVE, e=self.value(operands[0]))
        elif name in ("bar", "barrier") and "sync" in modes:
            self.control(BARRIER, a=self.value(operands[0]), b=self.value([*operands, "0"][1]))
        elif name in ("shfl", "vote", "redux") and "sync" in modes:
            how = next(mode for mode in modes if mode != "sync")
            results = dict(zip("dp", self.values(operands[0]), strict=False))
            inputs = dict(zip("abc", map(self.value, operands[1:-1]), strict=False))
            number = COLLECTIVES.index(how if how in COLLECTIVES else f"{how}.{types[0]}")
            self.control(COLLECTIVE, k=number, e=self.value(operands[-1]), **results, **inputs)
        elif not types:
            raise Unsupported
        elif name in ("ld", "ldu", "st", "atom", "red"):
            self.access(name, modes, types[0], operands)
        elif name == "mov" and "{" in "".join(operands):
            self.repack(int(types[0][1:]), *map(self.values, operands))
        elif name == "setp":
            (result, *opposite), inputs = self.values(operands[0]), [self.value(text) for text in operands[1:]]
            test = f"setp.{_UNSIGNED_TESTS.get(modes[0], modes[0])}.{types[0]}"
            if opposite:
                raise Unsupported
            self.emit(test, "test" if modes[1:] else result, *inputs[:2], **flags)
            if modes[1:]:
                self.emit(f"{modes[1]}.u32", result, "test", inputs[2])
        elif any(mark in "".join(operands) for mark in "{[|"):
            raise Unsupported
        else:
            registers = [self.value(operand) for operand in operands]
            if "pred" in words:
                registers = [each & 1 if isinstance(each, int) else each for each in registers]
            self.compute(name, modes, types, registers, flags, "pred" in words)

    def compute(self, name, modes, types, registers, flags, logical):
        if name == "cvt":
            self.convert(*types, *registers, modes, flags)
        elif name == "cvta":
            space = SPACES[modes[-1].split(":")[0]]
            self.emit("sub.u64" if "to" in modes else "add.u64", *registers, space * WINDOW * (space > 1))
        elif name == "not" and logical:
            self.emit("xor.u32", *registers, 1)
        elif name in ("mov", "selp"):
            self.emit("mov.u64" if name == "mov" else "selp.u32", *registers)
        else:
            self.emit(
                ".".join(["fma" if name == "mad" and types[0][0] == "f" else name, *modes, *types]), *registers, **flags
            )

    def convert(self, to, source, result, value, modes, flags):
        if "f" not in (to[0], source[0]):
            if modes:
                raise Unsupported
            self.emit(f"mov.{to if int(to[1:]) <= int(source[1:]) else source}", result, value)
            return
        for mode in modes:
            if mode != "sat":
                value = self.emit(f"{mode}.{source}", "whole", value, **flags)
        self.emit(f"cvt.{to}.{source}", result, value, **flags)
        if "sat" in modes and to[0] == "f":
            self.emit(f"sat.{to}", result, result)

    def repack(self, bits, results, inputs):
        width = bits // max(len(results), len(inputs))
        whole = self.emit("mov.u64", "whole", inputs[0])
        for place, piece in enumerate(inputs[1:], 1):
            self.emit("bfi.u64", whole, piece, whole, place * width, width)
        for place, piece in enumerate(results):
            self.emit("bfe.u64", piece, whole, place * width, bits // len(results))

    def access(self, name, modes, type_, operands):
        operands = ["_", *operands] if name in ("st", "red") else operands
        base, offset = re.match(r"\[\s*([^+\]\s]+)\s*(?:\+\s*([^\]\s]+))?", operands[1]).groups()
        space = next((word for mode in modes if (word := mode.split(":")[0]) in SPACES), None)
        if base in self.scope and self.scope[base][0] != "reg":
            space = self.scope[base][0]  # the parameters of a call live in local memory
        address, offset, size = self.value(base), int(offset or "0", 0), int(type_[1:]) // 8
        where = {"space": SPACES.get(space, 0)}
        if name in ("atom", "red"):
            inputs = map(self.value, operands[2:])
            self.emit(
                f"atom.{modes[-1]}.{type_}", self.value(operands[0]), address, *inputs, k=offset, span=size, **where
            )
            return
        items, type_ = self.values(operands[2 if name == "st" else 0]), type_.replace("f", "u")
        if address in items[:-1]:
            address = self.emit("mov.u64", "address", address)
        for place, item in enumerate(items):
            how = (f"st.{type_}", "_", address, item) if name == "st" else (f"ld.{type_}", item, address)
            self.emit(*how, k=offset + place * size, span=0 if place else size * len(items), **where)

    def call(self, operands):
        name = next(operand for operand in operands if operand[0] != "(")
        if name == "__assertfail":
            self.control(TRAP)
            return
        if name not in self.module.functions or name in self.callers or self.common["guard"]:
            raise Unsupported
        header, body, line = self.module.functions[name]
        formal = [match[4] for match in _VARIABLE.finditer(f"{header[1] or ''},{header[3] or ''}")]
        actual = re.findall(r"[\w$]+", ",".join(operand for operand in operands if operand[0] == "("))
        self.callers.append(name)
        self.translate(
            body, line, self.scope.new_child({new: self.scope[old] for new, old in zip(formal, actual, strict=False)})
        )
        self.callers.pop()


def arrange(code):
    """Orders the basic blocks so that lanes which wait for those behind them meet again as early as they can.

    Every edge then leads forward, except one from the very end of each loop to its start.
    """
    blocks, labels = [[]], {}
    for item in code:
        if blocks[-1] and (isinstance(item, str) or blocks[-1][-1].kind in (BRANCH, EXIT)):
            blocks.append([])
        if isinstance(item, str):
            labels[item] = len(blocks) - 1
        else:
            blocks[-1].append(item)
    for number, block in enumerate(blocks):
        if (last := block[-1]).kind == BRANCH:
            last.k = labels[last.k]
        if last.guard is not None or last.kind not in (BRANCH, EXIT):
            block.append(Op(kind=BRANCH, k=number + 1))

    def jumps(number):
        return [op for op in blocks[number][-2:] if op.kind == BRANCH]

    def order(start, among):
        """The blocks that `start` reaches, without the edges back to it: each strong component is a loop."""
        after = {number: [op.k for op in jumps(number) if op.k in among and op.k != start] for number in among}
        finished, seen, stack = [], {start}, [(start, iter(after[start]))]
        while stack:
            if (following := next((each for each in stack[-1][1] if each not in seen), None)) is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(following)
                stack.append((following, iter(after[following])))
        before = {number: [] for number in seen}
        for number in seen:
            for following in after[number]:
                before[following].append(number)
        ordered = []
        for head in reversed(finished):
            if head not in seen:
                continue
            seen.remove(head)
            loop = [head]
            for number in loop:
                loop += (found := set(before[number]) & seen)
                seen -= found
            if len(loop) == 1:
                ordered.append(head)
                continue
            for op in (op for number in loop for op in jumps(number) if op.k == head):
                op.k = len(blocks)
            blocks.append([Op(kind=BRANCH, k=head)])
            ordered += order(head, {*loop, len(blocks) - 1})
        return ordered

    return [(number, blocks[number]) for number in order(0, set(range(len(blocks))))]


def assemble(blocks, dynamic_shared):
    """The bytes of the Ops, the constants, and the number of registers."""
    starts, ops, homes = {}, [], {}
    for (number, block), (following, _) in zip(blocks, [*blocks[1:], (None, None)], strict=False):
        starts[number], last = len(ops), block[-1]
        ops += block[:-1] if last.kind == BRANCH and last.k == following and not last.cost else block
        for op in block:
            for field in ("guard", *"abcepd"):
                if (name := getattr(op, field)) == "dynamic":
                    setattr(op, field, name := dynamic_shared)
                if name not in homes:
                    homes[name] = number if field == "d" and op.guard is None else None
                elif homes[name] != number:
                    homes[name] = None
    constants = [name for name in homes if isinstance(name, int)]
    slots = {name: slot for slot, name in enumerate([*SPECIAL, *constants])} | {None: -1}
    for name, home in homes.items():
        if home is None:
            slots.setdefault(name, len(slots) - 1)
    # Registers that are set and used within one block share their places with those of the other blocks.
    lasting, counts = len(slots) - 1, {}
    for name, home in homes.items():
        if home is not None:
            slots[name] = lasting + counts.get(home, 0)
            counts[home] = counts.get(home, 0) + 1
    rows = b"".join(
        struct.pack(
            "17q", op.run, op.kind, slots[op.guard], op.negated, *(slots[getattr(op, field)] for field in "dabcep"),
            starts[op.k] if op.kind == BRANCH else op.k, op.space, op.span, op.ftz, op.rounding, op.cost, op.line,
        )
        for op in ops
    )  # fmt: skip
    return rows, constants, lasting + max(counts.values(), default=0)
