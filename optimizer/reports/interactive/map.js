"use strict";
{
  const root = document.currentScript.parentElement;
  const svg = root.querySelector(".map-drawing"), bar = root.querySelector(".map-scale");
  const cards = [...root.querySelector(".map-cards").children];
  const side = Number(svg.dataset.side);
  const [west, north, unitEast, unitNorth] = svg.dataset.degrees.split(" ").map(Number);
  const home = svg.getAttribute("viewBox").split(" ").map(Number);
  const placed = query => [...svg.querySelectorAll(query)].map(node => {
    const [x, y] = ["--x", "--y"].map(name => parseFloat(node.style.getPropertyValue(name)));
    return { node, x, y };
  });
  const pins = placed(".pin"), towns = placed(".town");
  const prominent = pins.filter(pin => !pin.node.classList.contains("kept"));
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const view = { x: 0, y: 0, px: 1 }; // the centre, and the size of a pixel, in the drawing's units
  const pointers = new Map();
  let dragged = 0;

  function draw() {
    const width = svg.clientWidth, height = svg.clientHeight;
    if (!width) return;
    const px = view.px = limited(view.px), across = width * px, down = height * px;
    view.x = clamp(view.x, across / 2, side - across / 2);
    view.y = clamp(view.y, down / 2, side - down / 2);
    svg.setAttribute("viewBox", [view.x - across / 2, view.y - down / 2, across, down].join(" "));
    svg.style.setProperty("--px", px);
    const kmPerPixel = -unitNorth * 111.2 * px, most = 110 * kmPerPixel;
    const decade = 10 ** Math.floor(Math.log10(most));
    const km = [5, 2, 1].map(step => step * decade).find(length => length <= most);
    bar.style.width = `${km / kmPerPixel}px`;
    bar.textContent = `${Number(km.toPrecision(1))} km`;
    nameTowns(across, down);
  }

  function limited(px) {
    return clamp(px, 0.2, side / Math.max(svg.clientWidth, svg.clientHeight));
  }

  // The largest towns come first, and each takes room from the rest.
  function nameTowns(across, down) {
    const box = ({ x, y }, left, right, half) =>
      [x / view.px - left, x / view.px + right, y / view.px - half, y / view.px + half];
    const taken = prominent.map(pin => box(pin, 8, 8, 2));
    for (const town of towns) {
      const own = box(town, 8, 14 + 6.5 * town.node.textContent.length, 14);
      const shown = Math.abs(town.x - view.x) < across / 2 && Math.abs(town.y - view.y) < down / 2
        && !taken.some(b => b[0] < own[1] && own[0] < b[1] && b[2] < own[3] && own[2] < b[3]);
      town.node.style.visibility = shown ? "visible" : "hidden";
      if (shown) taken.push(own);
    }
  }

  function showAll() {
    const [left, top, across, down] = home;
    const px = Math.max(across / (svg.clientWidth - 60), down / (svg.clientHeight - 60));
    Object.assign(view, { x: left + across / 2, y: top + down / 2, px });
    draw();
  }

  function under({ clientX, clientY }) {
    const { left, top, width, height } = svg.getBoundingClientRect();
    return {
      x: view.x + (clientX - left - width / 2) * view.px,
      y: view.y + (clientY - top - height / 2) * view.px,
    };
  }

  function zoom(factor, { x, y } = view) {
    const ratio = limited(view.px * factor) / view.px;
    Object.assign(view, { x: x + (view.x - x) * ratio, y: y + (view.y - y) * ratio, px: view.px * ratio });
    draw();
  }

  function pan(right, down) {
    view.x += right * view.px;
    view.y += down * view.px;
    draw();
  }

  // A site lights up with its backup and the station that it replaces.
  function choose(chosen) {
    const stepsOf = pin => pin?.node.dataset.step?.split(" ") ?? [];  // a backup may have several
    const steps = stepsOf(chosen);
    for (const pin of pins) {
      pin.node.classList.toggle("chosen", pin === chosen || stepsOf(pin).some(step => steps.includes(step)));
    }
    const card = cards.at(pins.indexOf(chosen));
    cards.forEach(other => { other.hidden = other !== card; });
    return card;
  }

  function answer(event) {
    const spot = under(event), away = pin => Math.hypot(pin.x - spot.x, pin.y - spot.y) / view.px;
    const nearest = (among, reach) => among.filter(pin => away(pin) < reach).sort((a, b) => away(a) - away(b))[0];
    const chosen = nearest(prominent, 10) ?? nearest(pins, 16), card = choose(chosen);
    if (!chosen) {
      const longitude = (west + spot.x * unitEast + 540) % 360 - 180;
      card.textContent = `Latitude ${(north + spot.y * unitNorth).toFixed(4)}, longitude ${longitude.toFixed(4)}`;
    }
    card.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  svg.addEventListener("pointerdown", event => {
    if (event.button) return;
    svg.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
    dragged = pointers.size > 1 ? Infinity : 0;
  });
  svg.addEventListener("pointermove", event => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    pointers.set(event.pointerId, event);
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    const other = [...pointers.values()].find(pointer => pointer !== event);
    dragged += apart(last, event);
    if (other) zoom((apart(last, other) + 1) / (apart(event, other) + 1), under(other));
    else pan(last.clientX - event.clientX, last.clientY - event.clientY);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    svg.addEventListener(type, event => pointers.delete(event.pointerId));
  }
  svg.addEventListener("click", event => { if (dragged < 6) answer(event); });
  svg.addEventListener("dblclick", event => zoom(0.5, under(event)));
  svg.addEventListener("wheel", event => {
    if (!event.ctrlKey && !svg.contains(document.activeElement)) return; // the page scrolls on
    event.preventDefault();
    zoom(2 ** clamp(event.deltaY / (event.deltaMode ? 8 : 250), -1, 1), under(event));
  }, { passive: false });
  root.addEventListener("focusin", event => {
    const pin = pins.find(({ node }) => node === event.target);
    if (pin) choose(pin);
  });
  svg.addEventListener("keydown", event => {
    const act = {
      ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0),
      ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
      "+": () => zoom(0.5), "-": () => zoom(2),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  });
  for (const button of root.querySelectorAll("button")) {
    button.addEventListener("click", () => button.value ? zoom(Number(button.value)) : showAll());
  }
  showAll();
  new ResizeObserver(draw).observe(svg);
}
