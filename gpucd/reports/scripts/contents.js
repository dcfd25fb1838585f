// Unpacks what contents.py has packed. A node is a number, and rows of numbers are { offsets, items }.
"use strict";

function offsetsOf(sizes) {
  const offsets = new Int32Array(sizes.length + 1);
  for (let at = 0; at < sizes.length; ++at) offsets[at + 1] = offsets[at] + sizes[at];
  return offsets;
}

// For each of so many items, the rows that hold it and its places in them.
function transposed({ offsets, items }, count) {
  const sizes = new Int32Array(count), [rows, places] = [0, 0].map(() => new Int32Array(items.length));
  for (let at = 0; at < items.length; ++at) ++sizes[items[at]];
  const starts = offsetsOf(sizes), next = starts.slice();
  for (let row = 0; row + 1 < offsets.length; ++row) {
    for (let at = offsets[row]; at < offsets[row + 1]; ++at) rows[next[items[at]]] = row, places[next[items[at]]++] = at;
  }
  return { offsets: starts, items: rows, places };
}

const rowOf = ({ offsets, items }, row) => items.subarray(offsets[row], offsets[row + 1]);
const rgbOf = colour => [1, 3, 5].map(at => parseInt(colour.slice(at, at + 2), 16));

async function unpack(base64) {
  const text = atob(base64), packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; ++at) packed[at] = text.charCodeAt(at);
  const buffer = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  const size = new DataView(buffer).getUint32(0, true), bytes = new Uint8Array(buffer, 4 + size);
  const head = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, size)));
  const read = ({ start, length, width, steps }) => {
    const values = new Int32Array(length);
    for (let at = 0, last = 0; at < length; ++at) {
      let folded = 0;
      for (let byte = 0; byte < width; ++byte) folded |= bytes[start + byte * length + at] << 8 * byte;
      values[at] = last = (folded >>> 1 ^ -(folded & 1)) + (steps ? last : 0);
    }
    return values;
  };
  const count = head.ids.length, [x, y] = [head.x, head.y].map(each => new Float32Array(read(each)).map(value => value / 16));
  const edges = head.edges && { offsets: offsetsOf(read(head.edges.sizes)), items: read(head.edges.items) };
  const back = edges && transposed(edges, count);
  const network = {
    count, x, y, edges, back, ids: head.ids, names: head.names ?? head.ids, degrees: read(head.degrees), own: head.own,
    columns: head.columns, grey: head.unassigned,
    attributes: head.attributes.map(([name, texts, codes]) => ({ name, texts, codes: read(codes) })),
    neighbours: node => edges ? [...rowOf(back, node), ...rowOf(edges, node)] : [],
  };
  network.levels = head.levels.map((level, place) => unpackLevel(level, place, read, network, head.palette));
  shareColours(network);
  return network;
}

function unpackLevel(packed, place, read, network, palette) {
  const [numbers, sizes, parents, strengths, ties] = ["numbers", "sizes", "parents", "strengths", "ties"].map(name => read(packed[name]));
  const [stability, stabilities] = ["stability", "stabilities"].map(name => packed[name] && Array.from(read(packed[name]), each => each / 100));
  const members = { offsets: offsetsOf(read(packed.listed)), items: read(packed.members) };
  const byNode = transposed(members, network.count), homes = new Int32Array(network.count).fill(-1);
  for (let node = 0; node < network.count; ++node) {
    for (let at = byNode.offsets[node], best = -1; at < byNode.offsets[node + 1]; ++at) {
      if (strengths[byNode.places[at]] > best) best = strengths[byNode.places[at]], homes[node] = byNode.items[at];
    }
  }
  const communities = packed.titles.map((title, id) => ({
    id, place, title, number: numbers[id], size: sizes[id], parent: parents[id], marks: packed.marks[numbers[id]] ?? [],
    colour: palette[numbers[id] % palette.length], stability: stability?.[id], x: 0, y: 0, radius: 0,
  }));
  for (const community of communities) locate(community, rowOf(members, community.id), homes, network);
  const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
  return {
    place, communities, members, byNode, homes, broad: packed.broad, ranked: packed.ranked, stable: Boolean(stabilities),
    name: packed.level === null ? "Result" : `Level ${Number(packed.level.toPrecision(3))}`,
    remark: (packed.broad ? " (broad)" : "") + (packed.unsupported ? " (unsupported)" : ""),
    // The most central first, as [node, strength, stability if there is one].
    membersOf: ({ id }) => range(members.offsets[id], members.offsets[id + 1])
      .sort((a, b) => ties[b] - ties[a] || strengths[b] - strengths[a]).map(at => [members.items[at], strengths[at], stabilities?.[at]]),
    // The strongest first, as [community, strength, stability if there is one].
    communitiesOf: node => range(byNode.offsets[node], byNode.offsets[node + 1])
      .map(at => [communities[byNode.items[at]], strengths[byNode.places[at]], stabilities?.[byNode.places[at]]]).sort((a, b) => b[1] - a[1]),
  };
}

// The centre and the radius of the members whose strongest community this is. Each pass leaves out those far away.
function locate(community, members, homes, { x, y }) {
  const hasOwn = members.some(node => homes[node] === community.id);
  for (let pass = 0, reach = Infinity; pass < 3; ++pass) {
    let count = 0, sumX = 0, sumY = 0, squares = 0;
    for (const node of members) {
      if ((hasOwn && homes[node] !== community.id) || (x[node] - community.x) ** 2 + (y[node] - community.y) ** 2 > reach) continue;
      ++count, sumX += x[node], sumY += y[node], squares += x[node] ** 2 + y[node] ** 2;
    }
    if (!count) return;
    community.x = sumX / count, community.y = sumY / count;
    const variance = Math.max(squares / count - community.x ** 2 - community.y ** 2, 0);
    community.radius = Math.sqrt(2 * variance) + 1, reach = 4 * variance + 1;
  }
}

// A community that is the same at the next level has the same colour there.
function shareColours({ levels, own }) {
  const twins = place => levels[place].communities.map(each => [each, levels[place + 1].communities[each.parent]])
    .filter(([child, parent]) => child.size === parent?.size);
  for (let place = own; place + 1 < levels.length; ++place) for (const [child, parent] of twins(place)) parent.colour = child.colour;
  for (let place = own - 1; place >= 0; --place) for (const [child, parent] of twins(place)) child.colour = parent.colour;
}
