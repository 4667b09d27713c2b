import { checkLesson, checkLessonId, outcomeOf } from './lesson-format.js';
import type { LearnOutcome, Lesson, LessonChange, LessonStore } from './types.js';

/** Lessons in memory: those of an engine with no state folder, or the mirror of those kept elsewhere. */
export class MemoryLessons implements LessonStore {
  sequence = 0;
  private readonly newest = new Map<string, LessonChange>();
  /** In order of sequence. It may hold changes that later ones have replaced. */
  private log: LessonChange[] = [];

  changesSince(sequence: number): LessonChange[] {
    const start = this.log.findLastIndex((change) => change.sequence <= sequence) + 1;
    return this.log.slice(start).filter((change) => this.newest.get(change.id) === change);
  }

  async put(lesson: Lesson): Promise<LearnOutcome> {
    checkLesson(lesson);
    const outcome = outcomeOf(this.find(lesson.id)?.label, lesson.label);
    if (outcome === 'unchanged') return outcome;
    // A digest may be a view of a buffer that its plug-in uses again.
    const digests = Object.entries(lesson.data).map(([plugin, digest]) => [plugin, new Uint8Array(digest)] as const);
    this.apply(lesson.id, { id: lesson.id, label: lesson.label, data: Object.fromEntries(digests) });
    return outcome;
  }

  async remove(id: string): Promise<boolean> {
    checkLessonId(id);
    return this.find(id) !== undefined && this.apply(id, undefined);
  }

  /** The lesson of that id, unless it was forgotten. */
  find(id: string): Lesson | undefined {
    return this.newest.get(id)?.lesson;
  }

  /** Records a change at once, and tells whether it replaced a lesson. */
  apply(id: string, lesson: Lesson | undefined): boolean {
    const existed = this.find(id) !== undefined;
    const change = { sequence: ++this.sequence, id, lesson };
    this.newest.set(id, change);
    if (this.log.push(change) > 2 * this.newest.size) this.log = this.changesSince(0);
    return existed;
  }
}
