for (const select of document.querySelectorAll("figure select")) {
  const show = () => {
    for (const curve of select.parentElement.querySelectorAll("[data-choice]")) {
      curve.classList.toggle("chosen", Number(curve.dataset.choice) === select.selectedIndex);
    }
  };
  select.addEventListener("change", show);
  // A browser may restore the choice from before a reload.
  window.addEventListener("pageshow", show);
}
