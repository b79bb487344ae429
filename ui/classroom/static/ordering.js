// A list that is reordered by its buttons, the arrow keys or a drag.

export function makeOrderable(list, moved) {
  // The neighbour moves, so that the row keeps the focus and the pointer.
  function move(row, step) {
    const other = step < 0 ? row.previousElementSibling : row.nextElementSibling;
    if (!other) return false;
    step < 0 ? row.after(other) : row.before(other);
    moved(row);
    return true;
  }

  list.onclick = ({ target }) => target.dataset.move && move(target.closest("li"), +target.dataset.move);

  list.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    move(event.target.closest("li"), step);
  };

  list.onpointerdown = (event) => {
    const row = event.target.closest("li");
    // A finger drags by the grip only, and scrolls the page elsewhere.
    const handle = event.pointerType === "mouse" ? !event.target.closest("button") : event.target.closest(".grip");
    if (!row || !handle) return;
    row.setPointerCapture(event.pointerId);
    row.classList.add("target");
    row.onpointermove = ({ clientY }) => {
      while (clientY < row.previousElementSibling?.getBoundingClientRect().bottom) move(row, -1);
      while (clientY > row.nextElementSibling?.getBoundingClientRect().top) move(row, 1);
    };
    row.onlostpointercapture = () => {
      row.onpointermove = null;
      row.classList.remove("target");
    };
  };
}
