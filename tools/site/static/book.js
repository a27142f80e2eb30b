// Search quotes each hit by fetching its page, which a browser forbids when reading from disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

// Connects a widget's sliders to its frames, which are listed with the last slider moving fastest.
function connect(widget) {
  const frames = JSON.parse(widget.dataset.frames);
  const sliders = [...widget.querySelectorAll("input")];
  const picture = widget.querySelector("img");

  function show() {
    let index = 0;
    for (const slider of sliders) {
      const texts = JSON.parse(slider.dataset.texts);
      index = index * texts.length + slider.valueAsNumber;
      slider.parentNode.querySelector("b").textContent = texts[slider.valueAsNumber];
      slider.setAttribute("aria-valuetext", texts[slider.valueAsNumber]);
    }
    Object.assign(picture, frames[index]);
    picture.parentNode.href = frames[index].src;
  }

  function preload() {
    for (const frame of frames) new Image().src = frame.src;
  }

  widget.addEventListener("input", show);
  widget.addEventListener("input", preload, { once: true });
  show();
}

addEventListener("DOMContentLoaded", () => document.querySelectorAll(".frames").forEach(connect));
