import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import { numberText, unitText } from "../format.ts";
import { BODY, css, grainColour, materialColour, RAMP } from "./palette.ts";

export function MaterialsLegend({ outline }: { outline: CaseOutline }): JSX.Element {
  return (
    <ul class="legend" aria-label="Materials">
      {outline.materials.map(({ name }, material) => (
        <li key={name}>
          <i style={{ background: css(materialColour(outline, material)) }} /> {name}
        </li>
      ))}
      {outline.grains.map((name, kind) => (
        <li key={kind}>
          <i style={{ background: css(grainColour(kind)), borderRadius: "50%" }} /> {name}
        </li>
      ))}
      {outline.bodies.length > 0 && (
        <li>
          <i style={{ background: css(BODY) }} /> bodies
        </li>
      )}
    </ul>
  );
}

function End({
  label,
  value,
  onValue,
}: {
  label: string;
  value: number;
  onValue: (value: number) => void;
}): JSX.Element {
  // New frames must not overwrite what is being typed.
  const [typed, setTyped] = useState<string>();
  const finish = (): void => {
    const given = Number(typed?.replace(",", "."));
    if (typed?.trim() && Number.isFinite(given)) onValue(given);
    setTyped(undefined);
  };
  return (
    <input
      aria-label={label}
      title={label}
      value={typed ?? numberText(value, 6)}
      onInput={(event) => setTyped(event.currentTarget.value)}
      onChange={finish}
      onBlur={finish}
    />
  );
}

interface ColourBarProps {
  unit: string;
  range: [number, number];
  isFixed: boolean;
  /** Nothing lets the frames set it. */
  onRange: (range?: [number, number]) => void;
}

export function ColourBar({ unit, range: [low, high], isFixed, onRange }: ColourBarProps): JSX.Element {
  const span = high - low;
  return (
    <div class="legend colour-bar" role="group" aria-label="Colour bar">
      <End
        label="Low end"
        value={low}
        onValue={(value) => onRange([value, value < high ? high : value + span])}
      />
      <i style={{ background: `linear-gradient(90deg, ${RAMP.map(css).join()})` }} />
      <End
        label="High end"
        value={high}
        onValue={(value) => onRange([value > low ? low : value - span, value])}
      />
      {unitText(unit)}
      {isFixed && (
        <button class="link" onClick={() => onRange()}>
          Auto
        </button>
      )}
    </div>
  );
}
