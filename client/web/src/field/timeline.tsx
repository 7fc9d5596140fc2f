import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";

import type { Snapshot } from "../../generated/pfem/v1/fields_pb.ts";
import { numberText } from "../format.ts";
import { IconButton } from "../parts/controls.tsx";

const FRAME_MS = 70;

interface TimelineProps {
  count: number;
  wanted: number;
  shown: Snapshot;
  isLive: boolean;
  followsNewest: boolean;
  /** Nothing follows the newest. */
  onIndex: (index?: number) => void;
}

export function Timeline({
  count,
  wanted,
  shown,
  isLive,
  followsNewest,
  onIndex,
}: TimelineProps): JSX.Element {
  const [isPlaying, setPlaying] = useState(false);
  const isLast = wanted === count - 1;
  const moveTo = (index: number): void => onIndex(index < count - 1 ? index : undefined);

  // The next frame waits for this one, so a slow network slows the film and skips nothing. A plain
  // effect would clear the timer too late after a move of the slider.
  const isShown = shown.index === wanted;
  useLayoutEffect(() => {
    if (!isPlaying || !isShown) return;
    const timer = setTimeout(() => {
      if (isLast) setPlaying(false);
      onIndex(isLast ? undefined : wanted + 1);
    }, FRAME_MS);
    return () => clearTimeout(timer);
  }, [isPlaying, isShown, isLast, wanted, onIndex]);

  const toggle = (): void => {
    if (!isPlaying && isLast) onIndex(0);
    setPlaying(!isPlaying);
  };
  const time = `t = ${numberText(shown.time)} s`;
  return (
    <div class="timeline">
      <IconButton
        icon={isPlaying ? "pause" : "play"}
        label={isPlaying ? "Pause" : "Play"}
        disabled={count < 2}
        onClick={toggle}
      />
      <input
        type="range"
        aria-label="Snapshot"
        aria-valuetext={time}
        min={0}
        max={count - 1}
        value={wanted}
        onInput={(event) => {
          setPlaying(false);
          moveTo(event.currentTarget.valueAsNumber);
        }}
      />
      <span class="time">{time}</span>
      {isLive && (
        <button
          class="follow"
          aria-pressed={followsNewest}
          onClick={() => {
            setPlaying(false);
            onIndex(followsNewest ? wanted : undefined);
          }}
        >
          Live
        </button>
      )}
    </div>
  );
}
