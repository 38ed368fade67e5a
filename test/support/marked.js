export const MARKER = /marker|7654321987/i;
export const marked = {
  firstName: 'MarkerFirst',
  lastName: 'MarkerLast',
  email: 'marker@example.com',
  userId: 7654321987,
  accountNumber: 'marker-1',
  defaultAccount: true,
};
export const complain = (response) => void response.writeHead(422).end('MarkerFirst is not known here');
